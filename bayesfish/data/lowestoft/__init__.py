"""The Lowestoft files of ICES, SAM and FLR."""
