"""General times in a chain, for both regimes.

While a clock runs, the row of densities p(t) of its age obeys p′ = p(G − μ(t)), where μ is the law's hazard rate and G
the generator of the other moves. If f is the flow into a fresh clock, the probabilities and the flow of rings are

    P = f ∫ exp(Gt) (1 − B(t)) dt,      R = f ∫ exp(Gt) dB(t).

So R = P h(G), with h(z) = z B(−z)/(B(−z) − 1) in the Laplace transform B. With the age integrated out, a clock's move
is an ordinary move whose rate is the matrix h(G). For an exponential law, h is its rate.
"""
