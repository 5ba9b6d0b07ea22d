"""Benchmarks: the cases, the peers, and the runner that every suite shares."""
