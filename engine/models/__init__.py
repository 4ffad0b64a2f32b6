"""The models. `engine.models.table` lists them."""
