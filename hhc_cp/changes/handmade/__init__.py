"""Plans that people made or edited: reading them, filling them in, and pricing them."""
