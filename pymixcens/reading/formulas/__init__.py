"""R's expressions and Surv formulas: parsed and computed here, and never run."""
