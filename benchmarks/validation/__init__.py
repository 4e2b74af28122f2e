"""The long simulations behind the validation pages of the manual."""
