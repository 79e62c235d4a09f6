"""Where the stock stands: Kobe and Majuro status."""
