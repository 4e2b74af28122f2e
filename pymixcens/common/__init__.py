"""Helpers that know nothing of lifetimes: option checks, parallel work, the Newton climb, wording, safe writing."""
