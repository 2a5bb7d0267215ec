"""Generators and brute-force references that several tests share."""
