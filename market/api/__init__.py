"""The API's conventions, and the market's own routes. It may import any folder of this app."""
