"""The priorities of exports and wheels. Of InterSC, it imports only the plugin interface."""
