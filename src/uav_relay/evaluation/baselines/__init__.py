"""Schemes that are told what a drone cannot know."""
