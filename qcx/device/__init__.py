"""What a device offers: its native gates, its coupling graph, and its error rates."""
