"""The loops that the production and delay-difference kernels share."""
