"""The local lemma applied to a system: parameters, conditions and the certificate."""
