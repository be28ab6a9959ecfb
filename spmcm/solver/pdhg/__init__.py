"""The primal-dual hybrid gradient method (PDHG), for networks with many sites and full roads."""
