"""Importing this turns on JAX's 64-bit mode, unless JAX_ENABLE_X64 makes the choice."""

import os

import jax

if "JAX_ENABLE_X64" not in os.environ:
    jax.config.update("jax_enable_x64", True)
