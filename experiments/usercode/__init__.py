"""Loads, identifies and sends users' code: files, modules, entry points, objects and pymoo's classes."""
