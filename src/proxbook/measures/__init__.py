"""How well an online run did: certified optima, tracking error and regret."""
