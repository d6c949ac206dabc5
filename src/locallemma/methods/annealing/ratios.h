// For each lane of a tile, the product of `(1 - high q) / (1 - low q)` over the steps so far.
// That is a forward run's W, and one over a reverse run's.

class Ratios {
  public:
    Ratios() {
        fill(above, 1), fill(under, 1);
        fill(above_powers, 0), fill(under_powers, 0);
    }

    // Takes the two masses, which are at most about 1, and a number that neither is below.
    void multiply(const Tile& high, const Tile& low, double least) {
        make_room(least);
        EACH_PART above[part] *= high[part], under[part] *= low[part];
    }

    void multiply(const Tile& ratio, double least) {
        make_room(least);
        EACH_PART above[part] *= ratio[part];
    }

    double log(int lane) const {
        int part = lane / WIDTH, at = lane % WIDTH;
        return std::log(above[part][at]) - std::log(under[part][at]) +
               (above_powers[part][at] - under_powers[part][at]) * M_LN2;
    }

  private:
    Tile above, under, above_powers, under_powers;
    double floor = 1;

    void make_room(double least) {
        if (floor * least < 1e-300) {
            split(above, above_powers), split(under, under_powers);
            floor = 1;
        }
        floor *= least;
    }
};
