"""InterSC's plugin interface. A plugin imports only `intersc.apps`, `.models`, `.admin` and `.interface`."""
