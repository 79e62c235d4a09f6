import pytest

from bayesfish.data.tables.csv_output import to_csv


@pytest.fixture
def write_assessment(tmp_path, stock):
    """Save an assessment file beside the simulated stock's table, and return its path."""
    (tmp_path / "stock.csv").write_text(to_csv(stock.to_frame()), encoding="utf-8")

    def write(text="", top=""):
        path = tmp_path / "study.toml"
        path.write_text(f'{top}\n[data]\ntable = "stock.csv"\n{text}', encoding="utf-8")
        return path

    return write
