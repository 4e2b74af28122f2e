"""What the estimators that assume no law return."""
