"""The rule as plain functions. It may import `intersc.interface`, but no Django and no table."""
