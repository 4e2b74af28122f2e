"""Answers, as functions of a batch of states."""
