"""The pages for accounts, notifications, resources and declared reports. It may import any folder of this app."""
