"""An independent proof that compiled output implements its program. Start reading at `proof.py`."""
