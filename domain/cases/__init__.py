"""Staff's investigations of alerts."""
