"""The Pella–Tomlinson production model."""
