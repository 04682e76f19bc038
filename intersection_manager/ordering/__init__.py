"""Who goes first, and why that cannot deadlock. This package only asks; the safety core decides.

One invariant rules out deadlock: every robot is sure to get clear of what it has claimed.
`reachability` computes how far robots are sure to get, and `transaction` has the two ways to change
claims and priorities without breaking the invariant. The other modules propose such changes.
Start reading at `coordinator`.
"""
