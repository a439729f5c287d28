from sbqs_lab.dashboards import model_page
from sbqs_lab.models import IsingChain

model_page(IsingChain).servable()
