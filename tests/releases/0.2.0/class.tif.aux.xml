<PAMDataset>
  <PAMRasterBand band="1">
    <Description>class</Description>
    <CategoryNames>
      <Category>hidden or out of range</Category>
      <Category>possibly seen (optimistic)</Category>
      <Category>seen on the DEM as given (nominal)</Category>
      <Category>surely seen (guaranteed)</Category>
    </CategoryNames>
  </PAMRasterBand>
</PAMDataset>
