"""What `intersc` says when it is given no command. Django's own list would bury these among fifty others."""

USAGE = """\
usage: intersc COMMAND [ARGUMENTS]

To start your own market, run `intersc init` and then `intersc serve`. To look around first, run `intersc demo`.

Getting started
  init          Readies an empty install, with a rule set and a first admin.
  serve         Serves your own market on this machine.
  demo          Serves a made-up market to try.

Running a market
  load          Loads master data, feeds and prices from files.
  fetch_prices  Downloads and loads prices from an OASIS service.
  export        Writes a trade date as a scenario folder.
  verify        Checks the stored market for damage.
  backup        Saves the whole database in a new file.
  restore       Fills an empty database from a backup.
  migrate       Brings the database up to this release.
  plugins       Lists the plugins, and which are on.

Working with files, with no database
  shadow        Settles one SC's own sheet of trades against price files.
  replay        Plays a scenario folder, and writes its results and its statement.
  read          Prints a file of prices or trades as the portal understands it.
  ibaa          Studies a network with an Integrated Balancing Authority Area in it.

`intersc COMMAND --help` explains one. `intersc help` lists them all, with those of Django and the plugins.
"""
