"""Write survreg's regressions and their data, with a live R: ``python -m tests.stored_r.make_regressions``."""

import json
from pathlib import Path

import r_compat
from tests.support.survreg_cases import CASES, TABLES, survreg_answer, table_in_r

LICENCE = (
    "These tables come from R's survival package, by Terry Therneau and others. Its licence is the LGPL, version 2 or "
    "later, and the MIT licence of pymixcens does not cover them."
)


def stored_table(name):
    frame = r_compat.from_r(table_in_r(name))
    return {
        "call": TABLES[name],
        "levels": {column: list(frame[column].cat.categories) for column in frame.select_dtypes("category")},
        "csv": frame.to_csv(index=False, float_format="%.15g"),
    }


def write(name, entries):
    """One entry to a line."""
    lines = ",\n".join(f"{json.dumps(key)}:{json.dumps(each, separators=(',', ':'))}" for key, each in entries.items())
    Path(__file__).with_name(name).write_text(f"{{\n{lines}\n}}\n")


def rounded(answer):
    return answer | {name: [float(f"{each:.12g}") for each in answer[name]] for name in ("estimate", "se")}


if __name__ == "__main__":
    answers = {
        name: {family: rounded(survreg_answer(case, family)) for family in case.families}
        for name, case in CASES.items()
    }
    write("survival_tables.json", {"licence": LICENCE} | {name: stored_table(name) for name in TABLES})
    write("regressions.json", {"versions": r_compat.versions("survival")} | answers)
