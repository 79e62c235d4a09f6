"""The models behind `vpa` and `lpa`: their settings, and how their stocks go forward."""
