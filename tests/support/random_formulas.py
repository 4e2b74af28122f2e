"""Seeded random right sides, and R's model.matrix of them. To store R's answers, from the top of the repository:

python -m tests.support.random_formulas
"""

import json
from pathlib import Path

import numpy as np
import pandas as pd

import r_compat

STORED = Path(__file__).parents[1] / "stored_r" / "model_matrix.json"
_COVARIATES = [
    *["x", "y", "`my dose`", "arm", "site", "grade", "flag"] * 4,
    *["log(x)", "log(x,2)", "log(base=10,x)", "log2(x)", "log10( x )", "log1p(x)", "sqrt(x)", "exp(-y)", "abs(y)"],
    *["I(x^2)", "I(11605/(y+273.15))", "I((x-1.50)*y)", "I(x/1e5)", "I(x*.0001)", "I(-x^-2L)", "I(x/100000+1e-3)"],
    *["I(x>2)", "(y<=0)", "I(x>2&!flag)", "I(arm=='b'|y>1)", "I(arm!='a')", "I(stage%in%c(1,3))", "I(site%in%'n')"],
    *["factor(stage)", "as.factor(stage)", "factor(stage,levels=c(3,1,2,10))", "factor(`my dose`)", "factor(x>2)"],
    *["relevel(site,ref='n')", "relevel(factor(stage),'3')", "relevel(site,2)", "factor(arm,c('c','a','b'))"],
    *["factor(stage,levels=1:10,labels=c(1,1,3,4,5,6,7,8,9,'top'))", "cut(x,c(0,2,3.14159,Inf))", "pmax(y,0)"],
    *["cut(stage,c(1,3,10),right=F,include.lowest=TRUE)", "ifelse(y>0,'up','down')", "ifelse(flag,x,0)"],
    *["as.numeric(flag)", "I(stage%%2)", "I(stage%/%2)", "floor(x)", "as.character(stage)", "stage"],
]
# R builds the table from the same values, and sums each column as weighted_sums does.
_MODEL_MATRIX = """
function(formulas, table) {
  frame <- data.frame(jsonlite::fromJSON(table), check.names = FALSE)
  frame$site <- factor(frame$site, c("w", "unused", "n", "e"))
  frame$grade <- factor(frame$grade, c("low", "High"), ordered = TRUE)
  before <- options(contrasts = c("contr.treatment", "contr.treatment"))
  on.exit(options(before))
  answer <- function(text) {
    model <- model.frame(as.formula(text), frame, drop.unused.levels = TRUE)
    design <- model.matrix(terms(model), model)
    list(
      columns = I(colnames(design)[-1]),
      terms = I(attr(terms(model), "term.labels")[attr(design, "assign")]),
      sums = I(colSums(design * sqrt(1 + seq_len(nrow(design))))[-1])
    )
  }
  as.character(jsonlite::toJSON(lapply(as.character(formulas), answer), digits = I(14)))
}
"""


def table():
    place = np.arange(24)
    return pd.DataFrame(
        {
            "x": 0.25 + place * 7 % 24 / 4,
            "y": place * 5 % 23 / 8 - 1.25,
            "my dose": np.array([0.5, 1e5, 20, 0.0001])[place % 4],
            "arm": np.array(["c", "a", "b"])[place % 3],
            "site": pd.Categorical(np.array(["n", "e", "w"])[place // 2 % 3], ["w", "unused", "n", "e"]),
            "grade": pd.Categorical(np.array(["High", "low"])[place // 5 % 2], ["low", "High"], ordered=True),
            "flag": place % 5 < 2,
            "stage": np.array([10, 2, 3, 1])[place // 3 % 4],
        }
    )


def weighted_sums(matrix):
    """Each row has a weight of its own, so that a change to any cell changes its column's sum."""
    return np.sqrt(2 + np.arange(len(matrix))) @ matrix


def random_formulas(count, seed):
    generator = np.random.default_rng(seed)
    return [_formula(generator) for _ in range(count)]


def _formula(generator):
    pool = generator.choice(_COVARIATES, 5)  # few, so that terms meet again and margins matter
    if generator.random() < 0.1:
        return f"~ {generator.choice(['.', '. - stage', '(. - y)^2', 'arm:x + .', 'flag * .'])} + {pool[0]}"
    text = _terms(generator, pool, generator.integers(1, 8))
    if generator.random() < 0.3:
        text += f" - {_terms(generator, pool, generator.integers(1, 3))}"
    return f"~ {text}{' + 1' * (generator.random() < 0.1)}"


def _terms(generator, pool, size):
    if size == 1:
        return str(generator.choice(pool))
    left = generator.integers(1, size)
    operator = generator.choice([" + ", "+", " + ", "*", " * ", ":", ":", "/", " %in% "])
    text = _terms(generator, pool, left) + operator + _terms(generator, pool, size - left)
    if generator.random() < 0.1:
        return f"({text} + y + grade)^{generator.integers(2, 4)}"
    return f"({text})" if generator.random() < 0.4 else text


def answers_of_r(formulas):
    r_compat.versions()
    from rpy2 import robjects

    text = robjects.r(_MODEL_MATRIX)(robjects.StrVector(formulas), json.dumps(table().to_dict("list")))[0]
    return dict(zip(formulas, json.loads(text), strict=True))


if __name__ == "__main__":
    short = {text: answer for text, answer in answers_of_r(random_formulas(150, 0)).items() if len(answer["sums"]) < 13}
    version = r_compat.versions()["R"]
    lines = ",\n".join(f"{json.dumps(text)}: {json.dumps(answer)}" for text, answer in short.items())
    STORED.write_text(f'{{"R": {json.dumps(version)}, "answers": {{\n{lines}\n}}}}\n')
