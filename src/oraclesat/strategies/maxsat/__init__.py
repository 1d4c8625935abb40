"""The strategies that lower a cost, or raise its bound."""
