"""The search for the best sound maximum. `driver.py` lists its stages."""
