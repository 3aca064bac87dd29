"""How the portal connects to its database and its broker. The settings import it, so it may import no app."""
