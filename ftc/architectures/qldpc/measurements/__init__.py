"""Measuring a product of logical operators of memory blocks and a surface block: by repeated rows, or by gauging."""
