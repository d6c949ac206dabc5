"""The chance that a plant of 40 pumping stations fails, from its minimal cut sets."""

from itertools import combinations, product

import locallemma

STATIONS, BUSES = 40, 12
chances = {f"bus {bus}": 2e-4 for bus in range(BUSES)}
cut_sets = []
for station in range(STATIONS):
    # A station fails with three of its four trains; a train, with its pump, valve or power bus.
    trains = []
    for train in range(4):
        pump, valve = f"pump {station}.{train}", f"valve {station}.{train}"
        chances |= {pump: 1e-3, valve: 3e-4}
        trains.append([pump, valve, f"bus {(station + train * (1 + station % 3)) % BUSES}"])
    for three in combinations(trains, 3):
        cut_sets += map(set, product(*three))

number = {part: place + 1 for place, part in enumerate(chances)}
weights = {number[part]: chance for part, chance in chances.items()}
weights |= {-number[part]: 1 - chance for part, chance in chances.items()}
failure = locallemma.dnf([sorted(map(number.get, cut)) for cut in cut_sets], weights=weights)

print(f"{len(cut_sets):,} cut sets of {len(chances)} parts")
print("the plant fails:", locallemma.count(failure, epsilon=0.001))
print("it fails and bus 0 is down:", locallemma.count(failure, assume=[number["bus 0"]]))

[state] = locallemma.sample(failure, seed=1)
print(
    "one way it fails:",
    *(part for part, is_down in zip(chances, state, strict=True) if is_down),
    sep="\n  ",
)
