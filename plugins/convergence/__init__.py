"""The settlement rule for convergence bids. Of InterSC, it imports only the plugin interface."""
