"""What a catalog's keys mean for a source: its format, method, site and links."""
