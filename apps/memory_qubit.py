from sbqs_lab.dashboards import model_page
from sbqs_lab.models import MemoryQubit

model_page(MemoryQubit).servable()
