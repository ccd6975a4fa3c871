import json

import numpy as np
import pandas as pd

from bayes_rt.writing.tables import to_csv, to_json

TABLE = pd.DataFrame(
    {
        "region": ["=1+1", 'Korea, "South"', "NA"],
        "end": pd.to_datetime(["2024-01-07", None, "2024-01-21"]),
        "count": [-3.0, np.nan, 1 / 3],
    }
)


def test_csv_keeps_text_as_text_and_numbers_as_numbers():
    assert to_csv(TABLE).splitlines() == [
        "region,end,count",
        "'=1+1,2024-01-07,-3",
        '"Korea, ""South""",,',
        "NA,2024-01-21,0.3333333333333333",
    ]


def test_json_has_null_for_what_it_cannot_hold():
    rows = json.loads(to_json(TABLE.assign(count=[np.inf, np.nan, 2.5])))
    assert rows[0] == {"region": "=1+1", "end": "2024-01-07", "count": None}
    assert [(row["end"], row["count"]) for row in rows[1:]] == [(None, None), ("2024-01-21", 2.5)]


def test_no_formula_starts_after_a_semicolon_or_in_a_header():
    table = pd.DataFrame({"=name": ["a;=1+1", "a; b"]})
    assert to_csv(table) == '\'=name\n"a;\'=1+1"\n"a; b"\n'
