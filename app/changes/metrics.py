from prometheus_client import Counter

CLOCK_FAULTS = Counter(
    "slotwise_clock_faults", "Times that the machine's clock had been ahead, or was found behind.", ["direction"]
)
