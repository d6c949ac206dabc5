"""A system's diagrams, laid out for compiled loops."""


cdef class PackedDiagrams:
    def __init__(self, diagrams):
        cdef const int32_t[:, ::1] table
        cdef int32_t node, state, value
        cdef int64_t first_edge, first_layer
        # Reserved in full, so that the pointers taken below stay valid.
        self.edges.reserve(sum([layer.size for diagram in diagrams for layer in diagram.layers]))
        self.layers.reserve(sum([len(diagram.layers) for diagram in diagrams]))
        for diagram in diagrams:
            node, first_edge, first_layer = 0, self.edges.size(), self.layers.size()
            for table in diagram.layers:
                self.layers.push_back(
                    Layer(node, node + table.shape[0], table.shape[1],
                          self.edges.data() + self.edges.size())
                )
                node += table.shape[0]
                for state in range(table.shape[0]):
                    for value in range(table.shape[1]):
                        self.edges.push_back(node + table[state, value])
            self.shapes.push_back(Shape(self.layers.data() + first_layer, node))
            self.most_nodes = max(self.most_nodes, node + 2)
            self.most_edges = max(self.most_edges, <int64_t>self.edges.size() - first_edge)
