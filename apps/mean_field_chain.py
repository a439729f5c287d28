from sbqs_lab.dashboards import model_page
from sbqs_lab.models import MeanFieldChain

model_page(MeanFieldChain).servable()
