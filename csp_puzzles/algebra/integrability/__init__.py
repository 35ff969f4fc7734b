"""Integrability."""
