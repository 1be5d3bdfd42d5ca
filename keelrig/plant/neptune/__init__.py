"""The surface mini-ship "Neptune" of Kostyukov, Maevsky and Gurenko, Inzhenerny Vestnik Dona 3 (2015), article 3297.

Numbers in brackets are the paper's equations, turned into our axes. The origin is on the keel line at mid-length.
"""
