"""The public kinds of model, each a thin face on a `Book`; and the functions that make them."""
