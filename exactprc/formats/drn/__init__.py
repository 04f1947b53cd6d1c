"""Models in Storm's explicit DRN format."""
