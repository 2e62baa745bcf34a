def reproduce():
    pass


def bench():
    pass
