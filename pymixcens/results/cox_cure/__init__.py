"""What a Cox cure fit is to its users."""
