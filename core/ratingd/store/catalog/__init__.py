"""The pools that are defined at run time, and which pools the daemons serve."""
