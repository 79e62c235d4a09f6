"""Age data as rows of the tidy table of `Stock.to_frame`."""

import pandas as pd

from bayesfish.data.ages.age_data import AgeData


def age_rows(data: AgeData) -> list[pd.DataFrame]:
    """Return the ages and lengths, and then each variable as it was given.

    Defaults are left out, so that a table that is edited and read back still follows them.
    """
    frames = [
        pd.DataFrame({"kind": "ages", "age": data.ages}),
        pd.DataFrame({"kind": "lengths", "length": data.lengths}),
    ]
    for name, array in data.given.items():
        if array.ndim:
            frame = array.to_dataframe("value").dropna().reset_index()
        else:
            frame = pd.DataFrame({"value": [float(array)]})
        frames.append(frame.rename(columns={"fleet": "name", "series": "name"}).assign(kind=name))
    return [frame for frame in frames if len(frame)]
