"""The scores of the presets' runs that ship with manyfront, and how a campaign takes them."""
