"""Every figure of Neher and Shraiman (2009), and a verdict on its claims, from the public API.

This file imports nothing, because each worker process loads it on the way to `replicates`.
"""
