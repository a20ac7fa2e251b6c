"""The first stage: finding, copying and listing the files. Start at `inventory`."""
