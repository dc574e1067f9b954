"""Widgets, which only wire controls to studies and plots."""
