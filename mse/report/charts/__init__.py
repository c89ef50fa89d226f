"""Charts that pages share: JavaScript modules that draw plain data, and the Python that makes that data."""
