"""Output for people: the HTML report, pictures of layouts, and the compiler's stages as text."""
