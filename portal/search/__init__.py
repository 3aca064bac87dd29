"""The one search box. It spans the apps, so it lies above them all."""
