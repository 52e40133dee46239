"""A site's own grain sizes: reading them, fitting them, and making classes from them."""
