"""How the portal connects to its database and its broker. The settings import these modules."""
