"""Kaplan-Meier, Nelson-Aalen and kernel hazard estimates."""
