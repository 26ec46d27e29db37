"""Telling causes from symptoms, where one fault mimics another."""
