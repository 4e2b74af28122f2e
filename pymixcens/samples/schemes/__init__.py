"""Life-test plans. Each is one more way to make a sample."""
