def critical_proof(law, order, small):
    from ....symbolic.proof import Proof

    return Proof((), (), ())
