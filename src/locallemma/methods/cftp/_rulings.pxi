# What a diagram can do to one of its variables, whatever the others are.
#
# A solution's own value is never ruled out, so endings that violate after every value do not count.
# Without that, "at most two of these" would seem to threaten the value 0, and no set would narrow.

cdef enum:
    # Of an ordered pair of nodes: some ending violates from the first, and from the second it ...
    ALSO_VIOLATES = 1
    HOLDS_INSTEAD = 2
    #: Steps for one diagram. A layer that needs more than its share is assumed to do anything.
    PAIR_WORK = 1 << 27


@cython.final
cdef class DiagramRulings:
    cdef Rulings rulings
    cdef vector[int64_t] first
    cdef vector[Ruling] by_layer
    cdef vector[uint8_t] exposed
    cdef int64_t most_nodes

    def __init__(self, Network network):
        cdef const Net* net = &network.net
        cdef int64_t edges = 0, rule
        cdef int32_t position
        cdef const Layer* layer
        cdef vector[int64_t] first_edges
        for rule, given in enumerate(network.system.rules):
            self.first.push_back(first_edges.size())
            self.most_nodes = max(self.most_nodes, net.flat.shapes[rule].nodes + 2)
            for position in range(0 if net.tables[rule] else len(given.sizes)):
                layer = net.flat.shapes[rule].layers + position
                first_edges.push_back(edges)
                edges += <int64_t>(layer.end_node - layer.first_node) * layer.size
        self.first.push_back(first_edges.size())
        self.exposed.assign(edges, True)
        for edges in first_edges:
            self.by_layer.push_back(Ruling(self.exposed.data() + edges, 0))
        self.rulings = Rulings(self.first.data(), self.by_layer.data())
        with nogil:
            for rule in range(<int64_t>self.first.size() - 1):
                study(
                    net.flat.shapes[rule],
                    self.first[rule + 1] - self.first[rule],
                    self.by_layer.data() + self.first[rule],
                )


cdef int study(Shape shape, int32_t length, Ruling* rulings) except -1 nogil:
    cdef vector[uint8_t] after, before  # for each pair of nodes of the next layer, and of this one
    cdef int64_t width, next_width = 2, node, other, value
    cdef int32_t position
    cdef const Layer* layer
    cdef const uint8_t* pairs
    after.assign(4, 0)
    after[0], after[1] = ALSO_VIOLATES, HOLDS_INSTEAD
    for position in range(length - 1, -1, -1):
        layer = shape.layers + position
        width = layer.end_node - layer.first_node
        rulings[position].most = layer.size - 1
        if <double>width * layer.size * max(width, layer.size) * length > PAIR_WORK:
            after.clear()
        if after.empty():
            continue
        rule_on(layer, after.data(), next_width, rulings + position)
        before.assign(width * width, 0)
        for node in range(width):
            for value in range(layer.size):
                pairs = after.data() + state_after(layer, node, value) * next_width
                for other in range(width):
                    before[node * width + other] |= pairs[state_after(layer, other, value)]
        after.swap(before)
        next_width = width


cdef inline int64_t state_after(const Layer* layer, int64_t state, int64_t value) noexcept nogil:
    return layer.edges[state * layer.size + value] - layer.end_node


cdef void rule_on(
    const Layer* layer, const uint8_t* after, int64_t next_width, Ruling* ruling
) noexcept nogil:
    cdef int64_t node, value, other
    cdef int32_t together, most = 0
    cdef uint8_t seen, relation
    for node in range(layer.end_node - layer.first_node):
        for value in range(layer.size):
            together = seen = 0
            for other in range(layer.size):
                relation = after[
                    state_after(layer, node, value) * next_width + state_after(layer, node, other)
                ]
                together += relation & ALSO_VIOLATES
                seen |= relation
            (<uint8_t*>ruling.exposed)[node * layer.size + value] = seen & HOLDS_INSTEAD
            if seen & HOLDS_INSTEAD:
                most = max(most, together)
    ruling.most = min(ruling.most, most)
