"""The proofs: what one node and a network share, and what each adds."""
