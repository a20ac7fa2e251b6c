"""Raw copies, partitions, manifests and the schemas of the products."""
